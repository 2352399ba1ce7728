"""The steps from format 2 to format 3. They use no ORM class, as later releases change those."""
