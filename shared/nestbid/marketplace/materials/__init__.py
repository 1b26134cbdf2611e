"""The operator's list of materials, and what work in each is likely to cost."""
