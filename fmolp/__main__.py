from fmolp.cli.start import main

main()
