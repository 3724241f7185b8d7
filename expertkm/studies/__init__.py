"""The paper's two studies: `simulation` and `french`. The core package never imports them."""
