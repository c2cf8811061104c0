"""From folders of downloaded flood scenarios to the files of a study."""
