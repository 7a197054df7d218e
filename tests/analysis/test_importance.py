import re

from support import LEAFSPINE


def test_like_parts_share_a_row_of_the_table_but_not_of_the_json(cli):
    words = ["importance", LEAFSPINE, "--model", "database"]
    rows = cli(*words, "--format", "json").rows
    table = cli(*words).out.split("\n\n")[0].splitlines()[4:]
    counts = [
        1 + int(found[1]) if (found := re.search(r"and (\d+) like", at)) else 1 for at in table
    ]
    assert len(table) < 15
    assert sum(counts) == len(rows) == 2 * 192 + 8 + 4 + 32 + 4
