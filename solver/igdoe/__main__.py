from igdoe.cli import main

main()
