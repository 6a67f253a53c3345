"""Write a document for Word, with real styles, tables, captions and fields."""
