"""A sweep that lasts long enough to be cut short, for the tests under launchers."""

from analytic import cli

# They must outlast the second for which Open MPI lets its ranks go on after Ctrl-C.
PERIODS = "--model=steady", "--vary=driver.period=20:60:40"


def has_solved_points(table):
    journal = table.with_name(f"{table.name}.progress")
    return journal.exists() and journal.read_text().count("\n") > 1


def serial_table(input_path):
    table = input_path.with_name("serial.csv")
    assert cli.main(["sweep", str(input_path), *PERIODS, "--output", str(table)]) == 0
    return table.read_text()
