"""The market that runs by itself, with a folder for each subject.

In each, `tables` has what is stored, `actions` the steps that read and change it inside a transaction, and
`values` what needs no database, which the processes that quote and read files can load cheaply.
"""
