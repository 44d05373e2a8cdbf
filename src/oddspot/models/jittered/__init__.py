from .model import JitteredInhibition as JitteredInhibition
