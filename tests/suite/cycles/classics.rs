//! Well-known models.
