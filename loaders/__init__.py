"""The field's file formats, one module each. `files` reads any of them and `writers` writes any."""
