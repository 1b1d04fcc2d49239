"""MPS and LP files that Xpress, SCIP, HiGHS, CBC and GLPK all read alike."""
