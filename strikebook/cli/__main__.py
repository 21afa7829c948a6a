from strikebook.cli import main

main()
