from kmc_engine.nfsim.command import main

main()
