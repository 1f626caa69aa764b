"""How an electron gets from one hit to the next."""
