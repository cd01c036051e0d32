"""The bundled instances: every TOML file here is one."""
