from ascg.cli.main import main

main()
