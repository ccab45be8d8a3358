"""A Prefect flow that does nothing. A program of its own."""

from prefect import flow


@flow
def nothing() -> None:
    pass


if __name__ == "__main__":
    nothing()
