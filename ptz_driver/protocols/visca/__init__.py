"""VISCA, with Sony's header or bare, over UDP, TCP or a serial line."""
