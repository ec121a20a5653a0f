"""The methods of Section V of the paper, corrected. They work on its closed-form capacity."""
