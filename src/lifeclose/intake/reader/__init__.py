"""The one reader of text and sheets: encodings, delimiters, workbooks and numbers, whatever the file holds."""
