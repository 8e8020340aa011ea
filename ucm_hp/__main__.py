"""`python -m ucm_hp`, for where the `ucm-hp` script is not on the path."""

from ucm_hp.cli import main

if __name__ == "__main__":
    main()
