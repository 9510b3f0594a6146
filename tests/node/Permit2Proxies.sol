// SPDX-License-Identifier: MIT
// Stand-ins for x402's two Permit2 proxies, written to their published ABI, and a token of USDT's kind.
pragma solidity ^0.8.24;

struct Permissions { address token; uint256 amount; }
struct Permit { Permissions permitted; uint256 nonce; uint256 deadline; }
struct Approval { uint256 value; uint256 deadline; bytes32 r; bytes32 s; uint8 v; }
struct Details { address to; uint256 requestedAmount; }

interface IPermit2 {
    function permitWitnessTransferFrom(Permit memory, Details memory, address, bytes32, string memory, bytes memory) external;
}

interface IPermitToken {
    function permit(address, address, uint256, uint256, uint8, bytes32, bytes32) external;
}

abstract contract Proxy {
    IPermit2 public constant PERMIT2 = IPermit2(0x000000000022D473030F116dDEE9F6B43aC78BA3);

    event Settled();
    event SettledWithPermit();

    error PaymentTooEarly();
    error InvalidAmount();
    error Permit2612AmountMismatch();

    // A permit that fails is let pass, since the allowance may be there all the same.
    function approve(Approval memory approval, Permit memory permit, address owner) internal {
        if (approval.value != permit.permitted.amount) revert Permit2612AmountMismatch();
        try IPermitToken(permit.permitted.token).permit(owner, address(PERMIT2), approval.value, approval.deadline, approval.v, approval.r, approval.s) {} catch {}
    }

    function move(Permit memory permit, Details memory details, address owner, bytes32 witness, string memory witnessType, bytes memory signature) internal {
        if (details.requestedAmount == 0) revert InvalidAmount();
        witnessType = string.concat("Witness witness)TokenPermissions(address token,uint256 amount)", witnessType);
        PERMIT2.permitWitnessTransferFrom(permit, details, owner, witness, witnessType, signature);
    }
}

contract ExactProxy is Proxy {
    struct Witness { address to; uint256 validAfter; }

    string constant TYPE = "Witness(address to,uint256 validAfter)";

    function settle(Permit memory permit, address owner, Witness memory witness, bytes memory signature) external {
        pay(permit, owner, witness, signature);
        emit Settled();
    }

    function settleWithPermit(Approval memory approval, Permit memory permit, address owner, Witness memory witness, bytes memory signature) external {
        approve(approval, permit, owner);
        pay(permit, owner, witness, signature);
        emit SettledWithPermit();
    }

    function pay(Permit memory permit, address owner, Witness memory witness, bytes memory signature) private {
        if (block.timestamp < witness.validAfter) revert PaymentTooEarly();
        move(permit, Details(witness.to, permit.permitted.amount), owner, keccak256(abi.encode(keccak256(bytes(TYPE)), witness)), TYPE, signature);
    }
}

contract UptoProxy is Proxy {
    struct Witness { address to; address facilitator; uint256 validAfter; }

    string constant TYPE = "Witness(address to,address facilitator,uint256 validAfter)";

    error AmountExceedsPermitted();
    error UnauthorizedFacilitator();

    function settle(Permit memory permit, uint256 amount, address owner, Witness memory witness, bytes memory signature) external {
        pay(permit, amount, owner, witness, signature);
        emit Settled();
    }

    function settleWithPermit(Approval memory approval, Permit memory permit, uint256 amount, address owner, Witness memory witness, bytes memory signature) external {
        approve(approval, permit, owner);
        pay(permit, amount, owner, witness, signature);
        emit SettledWithPermit();
    }

    function pay(Permit memory permit, uint256 amount, address owner, Witness memory witness, bytes memory signature) private {
        if (amount > permit.permitted.amount) revert AmountExceedsPermitted();
        if (msg.sender != witness.facilitator) revert UnauthorizedFacilitator();
        if (block.timestamp < witness.validAfter) revert PaymentTooEarly();
        move(permit, Details(witness.to, amount), owner, keccak256(abi.encode(keccak256(bytes(TYPE)), witness)), TYPE, signature);
    }
}

// It has 18 decimals, takes no signatures, and returns nothing from a transfer.
contract PlainToken {
    uint8 public constant decimals = 18;

    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;

    event Transfer(address indexed from, address indexed to, uint256 value);

    function mint(address to, uint256 value) external { balanceOf[to] += value; }

    function approve(address spender, uint256 value) external { allowance[msg.sender][spender] = value; }

    function transferFrom(address from, address to, uint256 value) external {
        allowance[from][msg.sender] -= value;
        balanceOf[from] -= value;
        balanceOf[to] += value;
        emit Transfer(from, to, value);
    }
}
