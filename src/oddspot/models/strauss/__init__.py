from .model import Strauss as Strauss
