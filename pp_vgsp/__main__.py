"""`python -m pp_vgsp` is `pp-vgsp`."""

from pp_vgsp.cli import main

if __name__ == "__main__":
    main()
