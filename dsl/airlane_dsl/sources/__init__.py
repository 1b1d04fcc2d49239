"""What has been read before names are resolved: the statements, the airspace and the data of the flights."""
