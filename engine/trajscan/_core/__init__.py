"""Array types, compiling, threads and checks of values: what every other folder builds on."""
