"""The linear relaxation: the restricted master, its pricing and its cuts."""
