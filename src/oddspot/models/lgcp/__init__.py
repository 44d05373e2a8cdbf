from .model import LGCP as LGCP
