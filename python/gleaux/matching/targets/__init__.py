"""What a match can aim at, one kind a file, behind the interface in interface.py."""
