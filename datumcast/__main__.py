from datumcast._cli import main

main()
