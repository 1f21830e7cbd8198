"""How a result was made: the record, and replaying, editing and exporting it."""
