"""The decomposing engine: column generation in outcome space. Read master, pool, pricing and restriction in turn."""
