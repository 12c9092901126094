"""What a head is: its pose, limits, motors and lens, and the pan-tilt projection."""
