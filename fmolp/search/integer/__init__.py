"""The direct engine on a MILP, which searches each program once and breaks its ties by LPs."""
