from receivers.e6b._process import main

main()
