from poolplanner.cli.main import main

main()
