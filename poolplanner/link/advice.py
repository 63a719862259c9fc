"""What we say about the Opentrons App, in one wording wherever it is said."""

WHERE_IN_THE_APP = 'In the Opentrons App, open the run and choose "Download run log".'
NOT_RUN_AGAIN = (
    'After a stop, never use the App\'s "Run again": it starts from the same step as before, and '
    "doses pools twice."
)
