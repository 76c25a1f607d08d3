"""What a robot needs to keep clear of people, and to go to them."""
