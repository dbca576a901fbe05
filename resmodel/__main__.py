from resmodel.cli import main

main()
