"""Work for the tests to hand to workers, which must be able to import it."""

import gc
import os
import stat
import sys
import time

import psutil

from evacsel.core.errors import InputError


def napping(seconds, item):
    time.sleep(seconds)
    return item, os.getpid()


def dying(shared, item):
    """The first process other than the caller to get a job is killed in the middle of it."""
    caller, mark = shared
    time.sleep(0.03)
    if os.getpid() != caller and not mark.exists():
        mark.touch()
        psutil.Process().kill()
    return item


def refusing(caller, item):
    time.sleep(0.03)
    if os.getpid() != caller:
        raise InputError("first problem", "second problem")


class Counted:
    """Notes in a file each time that it arrives in a process."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        self.__dict__ = state
        with self.log.open("a") as log:
            print(os.getpid(), file=log)


def process_id(shared, item):
    time.sleep(0.02)
    return os.getpid()


def crashing(caller, item):
    """Any process but the caller dies as compiled code would, with no exception to catch."""
    time.sleep(0.03)
    if os.getpid() != caller:
        if sys.platform != "win32":
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os.abort()
    return item


def failing(caller, item):
    time.sleep(0.03)
    if os.getpid() != caller:
        raise FileNotFoundError("a job's own failure")


def reading_standard_input(shared, item):
    """Whether standard input is a pipe, and the process in which that was looked at."""
    time.sleep(0.03)
    return stat.S_ISFIFO(os.fstat(0).st_mode), os.getpid()


def has_modules(names, _):
    time.sleep(0.02)
    return all(name in sys.modules for name in names), os.getpid()


class Large:
    """Data that is worth freeing."""


def count_large(*_):
    time.sleep(0.02)
    return sum(type(each) is Large for each in gc.get_objects()), os.getpid()
