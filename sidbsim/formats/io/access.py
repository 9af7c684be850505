"""Gives a new file the access rights of the one that it replaces, and names those that cannot be kept."""

import contextlib
import os
import stat
import sys
from typing import Any

_POSIX_ACL = "system.posix_acl_access"
_COPYFILE_ACL, _COPYFILE_XATTR = 1, 4  # These are the flags of macOS's copyfile(3).
_WINDOWS_RIGHTS = {"its access rights": 4, "its group": 2, "its owner": 1}  # See SECURITY_INFORMATION.


def copy_access(source: str, old: os.stat_result, copy: str) -> list[str]:
    """Copies the owner, group, permissions, ACL and extended attributes, and names what was lost."""
    if sys.platform == "win32":
        return [name for name, part in _WINDOWS_RIGHTS.items() if not _copy_on_windows(source, copy, part)]
    for owner in (old.st_uid, -1):
        with contextlib.suppress(OSError):
            os.chown(copy, owner, old.st_gid)
            break
    new = os.stat(copy)
    lost = []
    if new.st_uid != old.st_uid:
        lost.append("its owner")
    if new.st_gid != old.st_gid:
        lost.append("its group")
    lost_attributes = _copy_attributes(source, copy)
    lost += [f"its attribute {name}" for name in lost_attributes]
    if not hasattr(os, "listxattr") and not _copy_on_macos(source, copy):
        lost.append("any ACL or extended attributes that it had")
    mode = stat.S_IMODE(old.st_mode)
    if new.st_gid != old.st_gid or _POSIX_ACL in lost_attributes:
        # The group's permission bits were meant for another group, or were an ACL's mask. So give the group
        # no more rights than other users.
        others_rights_as_group = (mode & stat.S_IRWXO) << 3
        mode &= ~stat.S_IRWXG | others_rights_as_group
    os.chmod(copy, mode)
    return lost


def _copy_attributes(source: str, copy: str) -> list[str]:
    """Gives the names of those that were lost. Python knows extended attributes only on Linux."""
    if not hasattr(os, "listxattr"):
        return []
    names: list[str] = []
    with contextlib.suppress(OSError):
        names = os.listxattr(source)
        os.removexattr(copy, _POSIX_ACL)  # The new file may have inherited an ACL from its folder.
    lost = []
    for name in names:
        try:
            os.setxattr(copy, name, os.getxattr(source, name))
        except OSError:
            lost.append(name)
    return lost


def _copy_on_macos(source: str, copy: str) -> bool:
    import ctypes

    copyfile = getattr(ctypes.CDLL(None), "copyfile", None)
    if copyfile is None:
        return False
    return bool(copyfile(os.fsencode(source), os.fsencode(copy), None, _COPYFILE_ACL | _COPYFILE_XATTR) == 0)


def _copy_on_windows(source: str, copy: str, part: int) -> bool:
    """Copies one part of the security descriptor, and tells whether both files now have the same."""
    import ctypes

    windows: Any = ctypes
    advapi32 = windows.WinDLL("advapi32")

    def descriptor(path: str) -> bytes | None:
        size = ctypes.c_ulong()
        advapi32.GetFileSecurityW(path, part, None, 0, ctypes.byref(size))
        data = ctypes.create_string_buffer(size.value)
        return data.raw if advapi32.GetFileSecurityW(path, part, data, size, ctypes.byref(size)) else None

    wanted = descriptor(source)
    # Both are None on a file system that has no rights.
    if wanted == descriptor(copy):
        return True
    return wanted is not None and bool(advapi32.SetFileSecurityW(copy, part, wanted))
