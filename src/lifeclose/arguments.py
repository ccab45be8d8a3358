"""A message that asks the caller for an argument. Each front end adds how its user gives that argument."""


class ArgumentRequest(str):
    """It is a text like any other problem. `argument` is the name that `lifeclose.Office` gives the argument."""

    argument: str


def asking_for(argument: str, message: str) -> ArgumentRequest:
    request = ArgumentRequest(message)
    request.argument = argument
    return request
