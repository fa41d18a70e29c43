from gleaux.cli import main

main()
