"""Cameras on loopback sockets and pseudo-terminals. They share no code with the driver.

Each takes ``faults``: names of things that real cameras have been reported to do.
"""
