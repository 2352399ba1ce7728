from armlet.cli import main

main()
