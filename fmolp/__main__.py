from fmolp.cli.main import main

main()
