"""Two ways of Windows, imitated on any system: files that are held, and short paths."""

import errno
import io
import os
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from poolplanner import disk

_OPERATIONS = [(io, "open"), *((os, name) for name in ("replace", "rename", "unlink", "rmdir"))]


def _intercept(patch, check):
    def guard(name, original):
        def guarded(*arguments, **keywords):
            check(name, [Path(each) for each in arguments[:2] if isinstance(each, os.PathLike)])
            return original(*arguments, **keywords)

        return guarded

    for module, name in _OPERATIONS:
        patch.setattr(module, name, guard(name, getattr(module, name)))


def hold(patch, is_held, tries=2):
    """Each operation on a held path is denied `tries` times. Returns the denials and the pauses."""
    seen = SimpleNamespace(denied=Counter(), pauses=[])

    def check(name, paths):
        if any(map(is_held, paths)):
            seen.denied[name, *paths] += 1
            if seen.denied[name, *paths] % (tries + 1):
                names = [str(path) for path in paths]
                raise PermissionError(errno.EACCES, "Access is denied", names[0], None, names[-1])

    _intercept(patch, check)
    patch.setattr(disk, "time", SimpleNamespace(sleep=seen.pauses.append))
    return seen


def limit_paths(patch):
    def check(_, paths):
        for path in paths:
            if len(str(path.absolute())) > 259:
                raise FileNotFoundError(errno.ENOENT, "The system cannot find the path", str(path))

    _intercept(patch, check)
    patch.setattr(disk, "ON_WINDOWS", True)


def folder_of_length(parent, length):
    """A path below `parent` that has this many characters in all."""
    return parent / ("d" * (length - len(str(parent)) - 1))
