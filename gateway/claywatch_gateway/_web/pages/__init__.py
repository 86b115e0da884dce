"""The dashboard's pages. What they show and do comes from the same functions as the API's."""
