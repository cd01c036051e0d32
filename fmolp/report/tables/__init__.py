"""What each table holds, whatever it is written as."""
