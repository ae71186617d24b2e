"""An exact chronology with no starts, ramps or minimum times."""
