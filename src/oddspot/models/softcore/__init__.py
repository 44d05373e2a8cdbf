from .model import SoftCore as SoftCore
