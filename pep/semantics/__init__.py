"""What constraints mean: denotations and three-valued logic. Pure, with no I/O."""
