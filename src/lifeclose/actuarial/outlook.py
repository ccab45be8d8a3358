"""The names that earlier releases gave to what is in `years_ahead`."""

from lifeclose.actuarial.years_ahead import YearsAhead, in_batches

Outlook = YearsAhead
outlooks = in_batches
