"""What the commands and the public functions both do: answer, export, verify and replan."""
