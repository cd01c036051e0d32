"""The best point of the joined model: a method's small program, tied to the instance's rows."""
