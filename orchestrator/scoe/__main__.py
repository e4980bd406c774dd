from scoe.cli import main

main()
