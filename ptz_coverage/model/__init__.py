"""What a site is: its floor, walls, cameras and people, what "covered" means, and the score."""
