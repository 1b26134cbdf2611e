"""What the hosted proxy has been told to do, and what is left to those who bid by hand."""
