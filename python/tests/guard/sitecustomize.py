"""Keeps every Python process of the tests on the loopback interface, and logs any that strays."""

import ipaddress
import os
import sys


def watch(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
        if not host or not ipaddress.ip_address(host).is_loopback:
            with open(os.environ["STRAY_SOCKETS"], "a") as log:
                print(arguments[1], file=log)
            raise PermissionError(f"{arguments[1]} is not on the loopback interface")


sys.addaudithook(watch)
