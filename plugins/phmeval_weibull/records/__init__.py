"""Life records: from the columns of a table to a sample of ages and their censoring."""
