//! Whether brackets nest, and where they do not.
