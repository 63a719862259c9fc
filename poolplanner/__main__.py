"""The `poolplanner` program."""

import gc


def run() -> None:
    # Collecting garbage during the imports and at exit would take a quarter of a quick command.
    gc.set_threshold(200_000)
    from poolplanner.cli.main import main

    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
