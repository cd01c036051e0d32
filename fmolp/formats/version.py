"""The version of every file that fmolp stores. A change to it comes with a migration from each earlier one."""

FORMAT = 1
