# What editors and mypy see. At run time `__init__.py` imports each of these on first use.

from dcw_lib import paper as paper
from dcw_lib.beyond.planning.plan import plan as plan
from dcw_lib.beyond.planning.result import Plan as Plan
from dcw_lib.beyond.simulation.simulate import Simulation as Simulation
from dcw_lib.beyond.simulation.simulate import simulate as simulate
from dcw_lib.errors import InputError as InputError
from dcw_lib.errors import InputWarning as InputWarning
from dcw_lib.shop.exports.readers import read_costs as read_costs
from dcw_lib.shop.exports.readers import read_on_order as read_on_order
from dcw_lib.shop.exports.readers import read_sales as read_sales
from dcw_lib.shop.exports.readers import read_stock as read_stock
from dcw_lib.shop.forecasting.forecast import forecast as forecast
from dcw_lib.shop.ordering.backtest import Backtest as Backtest
from dcw_lib.shop.ordering.backtest import backtest as backtest
from dcw_lib.shop.ordering.order import Order as Order
from dcw_lib.shop.ordering.order import order as order
from dcw_lib.shop.sales.estimate import estimate as estimate
from dcw_lib.shop.sales.sales_lines import DailySales as DailySales
from dcw_lib.symbolic.model import Model as Model
from dcw_lib.tools.files.readers import read_items as read_items

__version__: str
