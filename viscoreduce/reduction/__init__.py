"""From a rig and its readings to viscosities, with their warnings."""
