"""myostream firmware: everything that runs under MicroPython and knows no register."""
