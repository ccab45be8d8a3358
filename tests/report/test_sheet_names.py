from lifeclose.report.workbook import sheet_names


def test_any_titles_become_names_that_a_workbook_can_hold():
    long = "From our reserves to the booked ones"

    assert sheet_names(["Policies", "policies", "Overview", "A/E: [deaths]", long, long]) == [
        "Policies",
        "policies 2",
        "Overview 2",
        "A E deaths",
        "From our reserves to the booked",
        "From our reserves to the book 2",
    ]
