"""The best point of the joined model: a method's program, tied to the instance's rows."""
