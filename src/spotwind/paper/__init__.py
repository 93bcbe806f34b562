"""The study of HD 64760 by Lobel & Blomme (2008), rebuilt from ordinary cells."""
