"""From tracks to setpoints: each camera's candidate views, and the choice among them."""
